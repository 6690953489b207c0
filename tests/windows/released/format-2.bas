Attribute VB_Name = "CharlieXL"
' Charlie XL's formulas and buttons. The work is done in Python; this module only passes calls on.
' "charlie-xl refresh" replaces it, so keep your own macros in another module.
Option Explicit

Private Const CHARLIE_VERSION As String = "{VERSION}"
Private Const ERROR_MARK As String = "#CHARLIE_ERROR"
Private Const CHANGED_MARK As String = "#CHARLIE_CHANGED"
Private Const FORMULAS As String = "charlie_xl.excel.functions"
Private Const RETRY_SECONDS As Long = 15

Private lastFailure As String
Private failedAt As Date
Private describeTries As Long

Public Function KELLY_ALLOC(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers)
Attribute KELLY_ALLOC.VB_Description = "The growth-optimal weight of each company, then cash."
    ' Without ranges, Excel cannot know which cells the answer depends on.
    Application.Volatile IsMissing(companies)
    KELLY_ALLOC = Ask("KELLY_ALLOC", Array(companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty))
End Function

Public Function KELLY_STATS(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers)
Attribute KELLY_STATS.VB_Description = "The optimal portfolio's expected gain, probability of loss and worst case."
    Application.Volatile IsMissing(companies)
    KELLY_STATS = Ask("KELLY_STATS", Array(companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty))
End Function

Public Function KELLY_WEIGHT(company, Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers)
Attribute KELLY_WEIGHT.VB_Description = "The growth-optimal weight of one company."
    Dim answer As Variant
    Application.Volatile IsMissing(companies)
    answer = Ask("KELLY_WEIGHT", Array(company, companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty))
    If VarType(answer) = vbDouble Then
        KELLY_WEIGHT = answer
    Else
        KELLY_WEIGHT = CVErr(xlErrValue)
    End If
End Function

' A failure puts a real error value where the number would be: text would sum to zero.
Private Function Ask(functionName As String, arguments As Variant) As Variant
#If Mac Then
    Ask = Failure("Formulas need Excel for Windows. On a Mac, use Optimize on the Charlie XL tab.")
#Else
    Dim answer As Variant, i As Long, last As Long, key As String
    ' Thirty cells must not each wait for a Python that has just failed to start.
    If lastFailure <> "" And Abs(Now - failedAt) * 86400 < RETRY_SECONDS Then
        Ask = Failure(lastFailure)
        Exit Function
    End If
    On Error GoTo failed
    If InStr(Application.Path, "\WindowsApps\") > 0 Then Err.Raise 1000, , "Excel from the Microsoft Store cannot start it"
    key = KeyOf(arguments)
    If Not Recalled(functionName, arguments, key, answer) Then
        arguments(UBound(arguments)) = key
        ' With no workbook given, xlwings does not look in it for sheets of code.
        answer = XLPy.CallUDF(FORMULAS, functionName, arguments, Empty, Empty)
    End If
    If IsArray(answer) Then
        last = UBound(answer, 2)
        For i = LBound(answer, 1) To UBound(answer, 1)
            If VarType(answer(i, last)) = vbString Then
                If answer(i, last) = ERROR_MARK Then answer(i, last) = CVErr(xlErrValue)
            End If
        Next i
    End If
    Ask = answer
    Exit Function
failed:
    lastFailure = "Python did not answer. In a terminal, run: charlie-xl doctor (" & Left$(Err.Description, 180) & ")"
    failedAt = Now
    Ask = Failure(lastFailure)
#End If
End Function

' Formulas with the same key read the same cells. It is empty where some input is an array, not a range.
Private Function KeyOf(arguments As Variant) As String
    Dim i As Long, callerAt As Long, key As String
    callerAt = UBound(arguments) - 2
    On Error GoTo unknown
    For i = callerAt - 5 To callerAt + 1
        If IsObject(arguments(i)) Then
            key = key & arguments(i).Worksheet.Parent.Name & "/"
            If i <> callerAt Then key = key & arguments(i).Worksheet.Name & "/" & arguments(i).Address
        ElseIf Not IsMissing(arguments(i)) Then
            Exit Function
        End If
        key = key & "\"
    Next i
    KeyOf = key
unknown:
End Function

' Python's calls back to Excel are slow. So its last questions are answered here, and it reads again only if an answer differs.
Private Function Recalled(functionName As String, arguments As Variant, key As String, answer As Variant) As Boolean
    Dim listed As Variant, questions As Variant, answers() As Variant, company As Variant, i As Long
    If key = "" Then Exit Function
    listed = XLPy.CallUDF(FORMULAS, "questions", Array(key), Empty, Empty)
    If listed = "" Then Exit Function
    On Error GoTo changed
    questions = Split(listed, "\")
    ReDim answers(0 To UBound(questions))
    For i = 0 To UBound(questions)
        answers(i) = Observe(Split(questions(i), "/"))
    Next i
    If functionName = "KELLY_WEIGHT" Then
        If IsObject(arguments(0)) Then company = arguments(0).Value Else company = arguments(0)
    End If
    answer = XLPy.CallUDF(FORMULAS, "recall", Array(functionName, company, key, answers), Empty, Empty)
    If VarType(answer) = vbString Then
        If answer = CHANGED_MARK Then Exit Function
    End If
    Recalled = True
changed:
End Function

' A question is its kind, a workbook, a sheet and an address. witness.py asks each in the same way.
Private Function Observe(question As Variant) As Variant
    Dim sheet As Object, block As Object, names As String
    If question(0) = "sheets" Then
        For Each sheet In Workbooks(question(1)).Worksheets
            names = names & sheet.Name & "/"
        Next sheet
        Observe = names
        Exit Function
    End If
    Set sheet = Workbooks(question(1)).Worksheets(question(2))
    If question(0) = "used" Then Set block = sheet.UsedRange Else Set block = sheet.Range(question(3))
    Select Case question(0)
        Case "used": Observe = block.Row & " " & block.Column & " " & (block.Row + block.Rows.Count - 1) & " " & (block.Column + block.Columns.Count - 1)
        Case "value": Observe = block.Value
        Case "value2": Observe = block.Value2
        Case "formula": Observe = block.Formula
        Case "calculates": Observe = block.HasFormula
        Case "format": Observe = block.NumberFormat
        Case "merged": Observe = block.MergeCells
        Case "top": Observe = block.MergeArea.Row
        Case "filled": Observe = (Application.WorksheetFunction.CountA(block) > 0)
    End Select
End Function

Private Function Failure(message As String) As Variant
    Dim answer(0 To 0, 0 To 1) As Variant
    answer(0, 0) = message
    answer(0, 1) = CVErr(xlErrValue)
    Failure = answer
End Function

Public Sub CharlieOptimize(control As IRibbonControl)
    Press "optimize", True
End Sub

Public Sub CharlieAnalyze(control As IRibbonControl)
    Press "analyze", True
End Sub

Public Sub CharlieCheck(control As IRibbonControl)
    Press "check", True
End Sub

Public Sub CharlieNew(control As IRibbonControl)
    Press "new_portfolio", False
End Sub

' For "charlie-xl doctor --excel", which has no ribbon to press.
Public Function CharlieRehearse() As Boolean
    Press "rehearse", False
    CharlieRehearse = True
End Function

Private Sub Press(action As String, needsWorkbook As Boolean)
    If needsWorkbook And ActiveWorkbook Is Nothing Then
        MsgBox "Open your workbook first. If it shows Protected View, choose Enable Editing.", vbInformation, "Charlie XL"
    ElseIf Interpreter() = "" Then
        MsgBox "Charlie XL cannot find its Python on this computer. In a terminal, run: charlie-xl install", vbExclamation, "Charlie XL"
    Else
        RunPython "import charlie_xl.excel.buttons as b; b." & action & "()"
    End If
End Sub

' A workbook's own tab steps aside for the add-in's, whose buttons do the same.
Public Sub CharlieTabVisible(control As IRibbonControl, ByRef visible)
    visible = True
    On Error Resume Next
    If Not ThisWorkbook.IsAddin Then visible = Not Workbooks(PROJECT_NAME & ".xlam").IsAddin
End Sub

' xlwings asks this for its settings. Only the interpreter can be set, and only by "charlie-xl install".
Public Function GetConfig(configKey As String, Optional default As String = "", Optional source As String = "") As Variant
    Select Case configKey
        Case "INTERPRETER_WIN", "INTERPRETER_MAC"
            GetConfig = Interpreter()
        Case "ADD_WORKBOOK_TO_PYTHONPATH"
            GetConfig = "false"
        Case Else
            GetConfig = default
    End Select
End Function

Private Function Interpreter() As String
    Dim installed As String, builtWith As String
    builtWith = "{INTERPRETER}"
#If Mac Then
    If GetConfigFromFile(GetConfigFilePath(), "INTERPRETER_MAC", installed) Then builtWith = installed
    Interpreter = builtWith
#Else
    If GetConfigFromFile(GetConfigFilePath(), "INTERPRETER_WIN", installed) Then
        If FileExists(installed) Then builtWith = installed
    End If
    If FileExists(builtWith) Then Interpreter = builtWith
#End If
End Function

' VBA's Mac is 1, not True, so "#If Not Mac" would hold on a Mac too.
Public Sub CharlieLoad(ribbon As IRibbonUI)
#If Mac Then
#Else
    DescribeIn 0
#End If
End Sub

Public Sub CharlieDescribe()
#If Mac Then
#Else
    Const TABLE_OF As String = " table with its header row."
    Dim first As String, wasSaved As Boolean, ranges As Variant
    first = "The Companies table with its header row, or one wide table. Omit all ranges to use this workbook's sheets."
    ranges = Array(first, "The Scenarios" & TABLE_OF, "The Settings" & TABLE_OF, "The States" & TABLE_OF, "The Sectors" & TABLE_OF, "The Columns" & TABLE_OF)
    wasSaved = ThisWorkbook.Saved
    On Error GoTo refused
    Describe "KELLY_ALLOC", ranges
    Describe "KELLY_STATS", ranges
    Describe "KELLY_WEIGHT", Array("A company's name or ticker, or Cash.", ranges(0), ranges(1), ranges(2), ranges(3), ranges(4), ranges(5))
    ThisWorkbook.Saved = wasSaved
    Exit Sub
refused:
    ' Excel refuses until a workbook shows. Only the add-in tries again: a timer would reopen a closed workbook.
    describeTries = describeTries + 1
    If ThisWorkbook.IsAddin And describeTries < 360 Then DescribeIn 10
#End If
End Sub

#If Mac Then
#Else
Private Sub DescribeIn(seconds As Long)
    On Error Resume Next
    Application.OnTime Now + seconds / 86400, Qualified("CharlieDescribe")
End Sub

Private Sub Describe(functionName As String, arguments As Variant)
    Application.MacroOptions Macro:=Qualified(functionName), Category:="Charlie XL", ArgumentDescriptions:=arguments
End Sub

Private Function Qualified(macroName As String) As String
    Qualified = "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & macroName
End Function
#End If
