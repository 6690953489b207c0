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
Private isRehearsing As Boolean

Public Function KELLY_ALLOC(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers, Optional holdings)
Attribute KELLY_ALLOC.VB_Description = "The growth-optimal weight of each company, then cash."
    ' Even with ranges, Excel would not call again for a new day, a changed format, or a Python that now starts.
    Application.Volatile True
    KELLY_ALLOC = Ask("KELLY_ALLOC", Array(companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty, holdings))
End Function

Public Function KELLY_STATS(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers, Optional holdings)
Attribute KELLY_STATS.VB_Description = "The optimal portfolio's expected gain, probability of loss and worst case."
    Application.Volatile True
    KELLY_STATS = Ask("KELLY_STATS", Array(companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty, holdings))
End Function

Public Function KELLY_WEIGHT(company, Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors, Optional headers, Optional holdings)
Attribute KELLY_WEIGHT.VB_Description = "The growth-optimal weight of one company."
    Dim answer As Variant
    Application.Volatile True
    answer = Ask("KELLY_WEIGHT", Array(company, companies, scenarios, settings, states, sectors, Application.Caller, headers, Empty, holdings))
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
    Dim answer As Variant, i As Long, last As Long, key As String, listed As Variant
    ' Thirty cells must not each wait for a Python that has just failed to start.
    If lastFailure <> "" And Abs(Now - failedAt) * 86400 < RETRY_SECONDS Then
        Ask = Failure(lastFailure)
        Exit Function
    End If
    key = KeyOf(arguments)
    On Error GoTo unreachable
    If InStr(Application.Path, "\WindowsApps\") > 0 Then Err.Raise 1000, , "Excel from the Microsoft Store cannot start it"
    listed = XLPy.CallUDF(FORMULAS, "stages", Array(key), Empty, Empty)
    On Error GoTo failed
    If Not Recalled(functionName, arguments, key, listed, answer) Then
        arguments(UBound(arguments) - 1) = key
        ' With no workbook given, xlwings does not look in it for sheets of code.
        answer = XLPy.CallUDF(FORMULAS, functionName, arguments, Empty, Empty)
        Remember key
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
    Ask = Failure("This formula failed. Press F9 to try again, or run: charlie-xl doctor (" & Left$(Err.Description, 170) & ")")
    Exit Function
unreachable:
    lastFailure = "Python did not answer. In a terminal, run: charlie-xl doctor (" & Left$(Err.Description, 180) & ")"
    failedAt = Now
    Ask = Failure(lastFailure)
#End If
End Function

' Formulas with the same key read the same cells. It is empty where some input is an array, not a range.
Private Function KeyOf(arguments As Variant) As String
    Dim i As Long, callerAt As Long, keyAt As Long, key As String
    keyAt = UBound(arguments) - 1
    callerAt = keyAt - 2
    On Error GoTo unknown
    For i = callerAt - 5 To UBound(arguments)
        If IsObject(arguments(i)) Then
            key = key & arguments(i).Worksheet.Parent.Name & "/"
            If i <> callerAt Then key = key & arguments(i).Worksheet.Name & "/" & arguments(i).Address
        ElseIf i <> keyAt And Not IsMissing(arguments(i)) Then
            Exit Function
        End If
        key = key & "\"
    Next i
    KeyOf = key
unknown:
End Function

' Python's calls back to Excel are slow. So its last questions are answered here, and it reads again only if an answer differs.
Private Function Recalled(functionName As String, arguments As Variant, key As String, listed As Variant, answer As Variant) As Boolean
    Dim stages As Variant, company As Variant
    If listed = "" Then Exit Function
    On Error GoTo changed
    stages = Split(listed, "*")
    ' The layout is compared before any value is read: a cell that held input may now hold this very formula.
    If stages(0) <> "" Then
        If Not XLPy.CallUDF(FORMULAS, "same_layout", Array(key, Observed(stages(0))), Empty, Empty) Then Exit Function
    End If
    If functionName = "KELLY_WEIGHT" Then
        If IsObject(arguments(0)) Then company = arguments(0).Value Else company = arguments(0)
    End If
    answer = XLPy.CallUDF(FORMULAS, "recall", Array(functionName, company, key, Observed(stages(1))), Empty, Empty)
    If VarType(answer) = vbString Then
        If answer = CHANGED_MARK Then Exit Function
    End If
    Recalled = True
changed:
End Function

' Excel may spell a format differently for Python and for VBA, so later answers are compared with VBA's own.
Private Sub Remember(key As String)
    Dim listed As Variant, stages As Variant, taken As Variant
    If key = "" Then Exit Sub
    On Error GoTo unknown
    listed = XLPy.CallUDF(FORMULAS, "stages", Array(key), Empty, Empty)
    If listed = "" Then Exit Sub
    stages = Split(listed, "*")
    taken = XLPy.CallUDF(FORMULAS, "remember", Array(key, Observed(stages(0)), Observed(stages(1))), Empty, Empty)
unknown:
End Sub

' The answers to a stage's questions, or Empty if it has none.
Private Function Observed(stage As Variant) As Variant
    Dim questions As Variant, answers() As Variant, i As Long
    If stage = "" Then Exit Function
    questions = Split(stage, "\")
    ReDim answers(0 To UBound(questions))
    For i = 0 To UBound(questions)
        answers(i) = Observe(Split(questions(i), "/"))
    Next i
    Observed = answers
End Function

' A question is its kind, a workbook, a sheet and an address. read_log.py asks each in the same way.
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
        Case "text": Observe = block.Text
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
' Nobody is there to close a popup, so xlwings is told to write any failure on a sheet named Error.
Public Function CharlieRehearse() As Boolean
    isRehearsing = True
    If Interpreter() <> "" Then CharlieRehearse = (RunPython("import charlie_xl.excel.buttons as b; b.rehearse()") = 0)
End Function

Private Sub Press(action As String, needsWorkbook As Boolean)
    isRehearsing = False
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
        Case "SHOW_ERROR_POPUPS"
            If isRehearsing Then GetConfig = "False" Else GetConfig = default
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
    ranges = Array(first, "The Scenarios" & TABLE_OF, "The Settings" & TABLE_OF, "The States" & TABLE_OF, "The Sectors" & TABLE_OF, "The Columns" & TABLE_OF, "Your broker's export, all of it.")
    wasSaved = ThisWorkbook.Saved
    On Error GoTo refused
    Describe "KELLY_ALLOC", ranges
    Describe "KELLY_STATS", ranges
    Describe "KELLY_WEIGHT", Array("A company's name or ticker, or Cash.", ranges(0), ranges(1), ranges(2), ranges(3), ranges(4), ranges(5), ranges(6))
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
