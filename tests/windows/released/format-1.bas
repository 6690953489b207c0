Attribute VB_Name = "CharlieXL"
' Charlie XL's formulas and buttons. The work is done in Python; this module only passes calls on.
' "charlie-xl refresh" replaces it, so keep your own macros in another module.
Option Explicit

Private Const CHARLIE_VERSION As String = "{VERSION}"
Private Const ERROR_MARK As String = "#CHARLIE_ERROR"

Public Function KELLY_ALLOC(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors)
Attribute KELLY_ALLOC.VB_Description = "The growth-optimal weight of each company, then cash."
    ' Without ranges, Excel cannot know which cells the answer depends on.
    Application.Volatile IsMissing(companies)
    KELLY_ALLOC = Ask("KELLY_ALLOC", Array(companies, scenarios, settings, states, sectors, Application.Caller))
End Function

Public Function KELLY_STATS(Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors)
Attribute KELLY_STATS.VB_Description = "The optimal portfolio's expected gain, probability of loss and worst case."
    Application.Volatile IsMissing(companies)
    KELLY_STATS = Ask("KELLY_STATS", Array(companies, scenarios, settings, states, sectors, Application.Caller))
End Function

Public Function KELLY_WEIGHT(company, Optional companies, Optional scenarios, Optional settings, Optional states, Optional sectors)
Attribute KELLY_WEIGHT.VB_Description = "The growth-optimal weight of one company."
    Dim answer As Variant
    Application.Volatile IsMissing(companies)
    answer = Ask("KELLY_WEIGHT", Array(company, companies, scenarios, settings, states, sectors, Application.Caller))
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
    Dim answer As Variant, i As Long, last As Long
    On Error GoTo failed
    answer = XLPy.CallUDF("charlie_xl.excel.functions", functionName, arguments, ThisWorkbook, Application.Caller)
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
    Ask = Failure("Python did not answer. In a terminal, run: charlie-xl doctor (" & Left$(Err.Description, 180) & ")")
#End If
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

Public Sub CharlieLoad(ribbon As IRibbonUI)
#If Not Mac Then
    ' Excel refuses descriptions until a workbook shows, so they wait for it to fall idle.
    On Error Resume Next
    Application.OnTime Now, "'" & Replace(ThisWorkbook.Name, "'", "''") & "'!CharlieDescribe"
#End If
End Sub

Public Sub CharlieDescribe()
#If Not Mac Then
    Const TABLE_OF As String = " table with its header row."
    Dim first As String, wasSaved As Boolean, ranges As Variant
    first = "The Companies table with its header row, or one wide table. Omit all ranges to use this workbook's sheets."
    ranges = Array(first, "The Scenarios" & TABLE_OF, "The Settings" & TABLE_OF, "The States" & TABLE_OF, "The Sectors" & TABLE_OF)
    wasSaved = ThisWorkbook.Saved
    On Error Resume Next
    Describe "KELLY_ALLOC", ranges
    Describe "KELLY_STATS", ranges
    Describe "KELLY_WEIGHT", Array("A company's name or ticker, or Cash.", ranges(0), ranges(1), ranges(2), ranges(3), ranges(4))
    ThisWorkbook.Saved = wasSaved
#End If
End Sub

#If Not Mac Then
Private Sub Describe(functionName As String, arguments As Variant)
    Application.MacroOptions Macro:="'" & Replace(ThisWorkbook.Name, "'", "''") & "'!" & functionName, Category:="Charlie XL", ArgumentDescriptions:=arguments
End Sub
#End If
